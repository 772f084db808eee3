/** Keeps YARN's log aggregation and the engines out of each other's way. */
package io.logquota.node.uploads;
