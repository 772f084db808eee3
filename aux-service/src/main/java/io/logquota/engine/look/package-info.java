/**
 * Internal, and free to change: what goes into one look at a container, and what comes out of it.
 */
package io.logquota.engine.look;
