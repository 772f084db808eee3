/**
 * Internal, and free to change: joins the files of one stream into the text that {@code cat}
 * prints.
 */
package io.logquota.cli.cat;
