/** What the NodeManager's settings, its context and its local-dirs tell. */
package io.logquota.node.yarn;
