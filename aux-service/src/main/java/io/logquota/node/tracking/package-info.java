/** Takes one container from its start until YARN deletes its logs, and gives it to an engine. */
package io.logquota.node.tracking;
