/**
 * Internal, and free to change: reads a range of a stream, and puts its lines together as errors.
 * Nothing here touches a disk, a clock or a thread.
 */
package io.logquota.digest.scan;
