package io.logquota.testing;

/** How much of a costly test runs: all of it under {@code -Pfull}, and a part otherwise. */
public final class Profile {
  private Profile() {}

  public static boolean isFull() {
    return Boolean.getBoolean("full");
  }
}
