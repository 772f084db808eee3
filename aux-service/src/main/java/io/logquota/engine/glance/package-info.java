/** Internal, and free to change: follows the files of a folder that grow between two looks. */
package io.logquota.engine.glance;
