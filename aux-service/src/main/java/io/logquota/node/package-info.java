/**
 * The service on one NodeManager: its hooks, which containers it has, their budgets, and its
 * reports. It wires the packages below it, none of which uses this one.
 */
package io.logquota.node;
