/** Asks the ResourceManager and the nodes, and reads YARN's aggregated logs in either format. */
package io.logquota.cli.cluster;
