/**
 * Internal, and free to change: chooses the engine for each account: a helper, or the one in this
 * process.
 */
package io.logquota.node.engines;
