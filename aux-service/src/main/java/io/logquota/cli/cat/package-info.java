/**
 * Internal, and free to change: reads one stream's files, from a node or from YARN's aggregated
 * logs, and joins them into the text that {@code cat} prints.
 */
package io.logquota.cli.cat;
