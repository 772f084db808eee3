/**
 * The service on one NodeManager: its hooks, its periodic work, which containers it has, and its
 * reports. It wires the packages below it, none of which uses this one.
 */
package io.logquota.node;
