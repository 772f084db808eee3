package io.logquota.testing;

/** How much of a costly test runs: all of it under {@code -Pslow}, and a part otherwise. */
public final class Profile {
  private Profile() {}

  public static boolean isSlow() {
    return Boolean.getBoolean("slow");
  }
}
