/**
 * Internal, and free to change: one container's folder and spool folder on one log-dir, and the
 * files in them.
 */
package io.logquota.engine.folder;
