/** Internal, and free to change: the one door through which bytes are destroyed. */
package io.logquota.engine.discard;
