/** Internal, and free to change: searches the descriptors of processes in {@code /proc}. */
package io.logquota.linux.proc;
