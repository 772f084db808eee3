/**
 * Internal, and free to change: finds out what a folder holds, and which of its files are not
 * streams.
 */
package io.logquota.engine.survey;
