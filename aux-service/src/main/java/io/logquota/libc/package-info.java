/**
 * Internal, and free to change: the binary interface of the C library and the kernel, reached
 * through a JNA that nothing else in the process can see.
 */
package io.logquota.libc;
