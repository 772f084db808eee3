/** What operators see of a running service: Hadoop metrics and a JMX bean. */
package io.logquota.metrics;
