/** Pure decisions: limits, fair shares, where to cut, what to drop and when to look again. */
package io.logquota.policy;
