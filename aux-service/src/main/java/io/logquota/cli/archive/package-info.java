/** Internal, and free to change: reads YARN's aggregated logs, in either format. */
package io.logquota.cli.archive;
