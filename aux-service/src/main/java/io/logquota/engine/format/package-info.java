/**
 * Internal, and free to change: the names and forms of what the engine finds and leaves on a disk.
 */
package io.logquota.engine.format;
