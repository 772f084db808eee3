/** The bridge to the NodeManager: which containers exist, and where their logs are. */
package io.logquota.node;
