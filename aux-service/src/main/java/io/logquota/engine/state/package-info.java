/**
 * Internal, and free to change: what must be known of a stream after a restart. Only {@link
 * io.logquota.engine.state.StateFile} changes it, and that class gives the order of steps that
 * makes a crash safe.
 */
package io.logquota.engine.state;
