/**
 * The names and texts of a container's files, the private copies that commands make of them, and
 * what a command tells of its progress and its failures.
 */
package io.logquota.cli.files;
