/**
 * Joins the files of one stream into the text that {@code cat} prints, whether they are in a
 * folder, on a node or in the aggregated logs. Start at {@link io.logquota.cli.cat.StreamReader}.
 */
package io.logquota.cli.cat;
