/** Which containers a NodeManager has, which engine each needs, and the budgets that they share. */
package io.logquota.node;
