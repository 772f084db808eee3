/**
 * Internal, and free to change: the names and texts of a container's files, and the private copies
 * that commands make of them.
 */
package io.logquota.cli.files;
