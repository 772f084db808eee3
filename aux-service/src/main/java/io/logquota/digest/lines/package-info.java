/**
 * Internal, and free to change: tells what one line is, and which lines differ only in values. It
 * uses no regular expression, and nothing here touches a disk, a clock or a thread.
 */
package io.logquota.digest.lines;
