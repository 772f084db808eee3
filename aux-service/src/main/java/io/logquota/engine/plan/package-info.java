/**
 * Internal, and free to change: the engine's decisions, as functions from values to values. Nothing
 * here touches a disk, a clock or a thread.
 */
package io.logquota.engine.plan;
