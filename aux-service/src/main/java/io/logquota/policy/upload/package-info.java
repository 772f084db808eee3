/** What YARN does with a container's logs, as far as that bears on their limits. */
package io.logquota.policy.upload;
