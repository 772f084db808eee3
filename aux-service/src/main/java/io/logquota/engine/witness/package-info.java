/**
 * Internal, and free to change: reads output before it is dropped, in the time that capping leaves,
 * and keeps one folder's digest of it.
 */
package io.logquota.engine.witness;
