/**
 * One rolled file: its swap, the copy of its output, the freeing of its spools, its state and its
 * recovery. {@link io.logquota.log.StreamFiles} owns the files and the offsets. The other classes
 * decide what to ask of it, and {@link io.logquota.log.RolledStream} puts them in order.
 */
package io.logquota.log;
