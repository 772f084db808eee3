/** Reads Hadoop's settings into the values of the {@code policy} package. */
package io.logquota.config;
