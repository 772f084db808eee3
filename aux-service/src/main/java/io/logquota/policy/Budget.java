package io.logquota.policy;

/** A limit that several containers share. */
public enum Budget {
  APPLICATION,
  USER,
  DISK
}
