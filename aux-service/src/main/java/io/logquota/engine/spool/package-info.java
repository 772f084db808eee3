/**
 * Internal, and free to change: the hidden files that writers hold: what is pending in them, and
 * what can be freed.
 */
package io.logquota.engine.spool;
