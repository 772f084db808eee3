/**
 * The engine as another user: a helper process that {@code container-executor} starts, and the
 * NodeManager's side of it. No class here uses Hadoop.
 */
package io.logquota.helper;
