/** Internal, and free to change: asks the ResourceManager and the NodeManagers' web servers. */
package io.logquota.cli.cluster;
