/** Reads output just before it is dropped, and keeps the digest's state in the spool folder. */
package io.logquota.digest.files;
