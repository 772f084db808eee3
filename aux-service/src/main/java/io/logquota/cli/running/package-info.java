/**
 * Internal, and free to change: prints and follows a stream whose files are still on a node, and
 * may change while they are read.
 */
package io.logquota.cli.running;
