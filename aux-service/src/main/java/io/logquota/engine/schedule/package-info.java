/**
 * Internal, and free to change: runs each look when it is due, on threads that a hanging disk
 * cannot use up.
 */
package io.logquota.engine.schedule;
