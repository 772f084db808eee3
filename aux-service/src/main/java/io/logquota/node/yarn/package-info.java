/**
 * Internal, and free to change: asks the NodeManager, its local-dirs and its log-dirs, any of which
 * may fail to answer.
 */
package io.logquota.node.yarn;
