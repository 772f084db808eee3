/**
 * Internal, and free to change: keeps segments safe from logging libraries that roll their own
 * files, and places their backups.
 */
package io.logquota.engine.library;
