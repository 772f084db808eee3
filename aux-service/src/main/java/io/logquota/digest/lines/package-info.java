/**
 * Internal, and free to change: recognises errors and kinds of line in a stream of bytes. It uses
 * no regular expression, and nothing here touches a disk, a clock or a thread.
 */
package io.logquota.digest.lines;
