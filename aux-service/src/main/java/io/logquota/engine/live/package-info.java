/**
 * Internal, and free to change: makes output visible: swaps, drains and rolls a stream's live file,
 * and fills segments.
 */
package io.logquota.engine.live;
