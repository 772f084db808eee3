/** The command line: {@code yarn jar yarn-log-quota.jar check|top|cat|flush}. */
package io.logquota.cli;
