/**
 * Internal, and free to change: divides the application, user and disk budgets among the
 * containers.
 */
package io.logquota.node.budgets;
