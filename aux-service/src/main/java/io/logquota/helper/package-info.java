/**
 * The engine in a process of its own, which can run as another user and outlive the NodeManager:
 * the helper, and the NodeManager's side of it. No class here uses Hadoop.
 */
package io.logquota.helper;
