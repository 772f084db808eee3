/**
 * Internal, and free to change: takes one container from its start until YARN deletes its logs, and
 * decides when an engine gets it.
 */
package io.logquota.node.tracking;
