/** The command line: {@code yarn-log-quota check|top|report|cat|flush}. */
package io.logquota.cli;
