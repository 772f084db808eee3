/**
 * Internal, and free to change: gives up output of one stream, as it is told to, and keeps that
 * stream's head.
 */
package io.logquota.engine.drop;
