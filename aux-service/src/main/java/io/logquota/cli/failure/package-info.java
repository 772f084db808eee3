/** Internal, and free to change: puts the cause of a command's failure into one line. */
package io.logquota.cli.failure;
