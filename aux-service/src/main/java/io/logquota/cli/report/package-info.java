/**
 * Internal, and free to change: gathers and words what the containers of an application have lost.
 */
package io.logquota.cli.report;
