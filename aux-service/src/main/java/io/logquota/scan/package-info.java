/**
 * One listing of a container's files, for the NodeManager and the helper alike, and the names and
 * forms by which it knows them. Nothing here changes a file or follows a link.
 */
package io.logquota.scan;
