/**
 * Internal, and free to change: what a container's dropped output held, and the text of {@code
 * log-quota-digest.txt}. Nothing here touches a disk, a clock or a thread.
 */
package io.logquota.digest;
