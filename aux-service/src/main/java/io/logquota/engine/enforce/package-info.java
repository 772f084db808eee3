/**
 * Internal, and free to change: the steps of a look at a whole container, which carry out the
 * plans.
 */
package io.logquota.engine.enforce;
