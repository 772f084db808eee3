/**
 * Internal, and free to change: puts the parts together as streams and folders, and recovers them
 * after a fault.
 */
package io.logquota.engine.logs;
