/** A NodeManager auxiliary service that holds every container to a log quota. */
package io.logquota;
