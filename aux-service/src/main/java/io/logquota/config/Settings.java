package io.logquota.config;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import java.util.List;
import java.util.StringJoiner;
import org.apache.hadoop.conf.Configuration;

/** The service's settings, checked. Immutable. */
public final class Settings {
  /** Folders, state and the notice take a few blocks, whatever the container writes. */
  private static final long SMALLEST_QUOTA = 64 * ByteSizes.KIB;

  private static final long SMALLEST_SEGMENT = 4 * ByteSizes.KIB;

  private final Limits limits;
  private final List<String> warnings;

  private Settings(Limits limits, List<String> warnings) {
    this.limits = limits;
    this.warnings = ImmutableList.copyOf(warnings);
  }

  /**
   * Reads the settings.
   *
   * @throws SettingException if a value is bad, ambiguous or contradicts another
   */
  public static Settings read(Configuration configuration) {
    long quota = quota(configuration);
    Key quotaKey = Key.CONTAINER_MAX_SIZE;
    String origin = (isSet(configuration, quotaKey) ? "" : "the default of ") + quotaKey.fullName();
    Limits limits =
        new Limits(
            quota,
            segmentSize(configuration, quota),
            keepHead(configuration, quota),
            new Exemptions(
                Values.patterns(Key.FILES_EXEMPT, value(configuration, Key.FILES_EXEMPT))),
            origin);
    return new Settings(limits, UnknownKeys.warnings(configuration));
  }

  private static long quota(Configuration configuration) {
    Key key = Key.CONTAINER_MAX_SIZE;
    String value = value(configuration, key);
    if (Ascii.equalsIgnoreCase(Values.trim(value), "unlimited")) {
      return Limits.UNLIMITED;
    }
    long quota = Values.size(key, value);
    if (quota < SMALLEST_QUOTA) {
      throw new SettingException(key, value, "is " + quota + " bytes, too little to hold any log");
    }
    return quota;
  }

  private static long segmentSize(Configuration configuration, long quota) {
    Key key = Key.SEGMENT_MAX_SIZE;
    if (!isSet(configuration, key)) {
      return quota == Limits.UNLIMITED ? Limits.UNLIMITED : quota / 8;
    }
    String value = value(configuration, key);
    long size = Values.size(key, value);
    if (size < SMALLEST_SEGMENT) {
      throw new SettingException(key, value, "is " + size + " bytes, less than one disk block");
    }
    if (size > quota / 2) {
      throw new SettingException(key, value, "is more than half of " + theQuota(quota));
    }
    return size;
  }

  private static long keepHead(Configuration configuration, long quota) {
    Key key = Key.CONTAINER_KEEP_HEAD;
    String value = value(configuration, key);
    long size = Values.size(key, value);
    if (isSet(configuration, key) && size > quota) {
      throw new SettingException(key, value, "is more than " + theQuota(quota));
    }
    return size;
  }

  private static String theQuota(long quota) {
    return "the quota of "
        + ByteSizes.format(quota)
        + " ("
        + Key.CONTAINER_MAX_SIZE.fullName()
        + ")";
  }

  private static boolean isSet(Configuration configuration, Key key) {
    return configuration.get(key.fullName()) != null;
  }

  private static String value(Configuration configuration, Key key) {
    return configuration.get(key.fullName(), key.defaultValue);
  }

  public Limits limits() {
    return limits;
  }

  /** What the admin should know, though it does not stop the start. */
  public List<String> warnings() {
    return warnings;
  }

  /** The settings in force, on one line. */
  public String describe() {
    StringJoiner line = new StringJoiner(", ");
    line.add(Key.CONTAINER_MAX_SIZE.shortName + "=" + size(limits.quota()));
    line.add(Key.CONTAINER_KEEP_HEAD.shortName + "=" + size(limits.headSize(0, 1)));
    boolean rollsEarlier =
        limits.quota() != Limits.UNLIMITED && limits.rollSize() < limits.segmentSize();
    line.add(
        Key.SEGMENT_MAX_SIZE.shortName
            + "="
            + size(limits.segmentSize())
            + (rollsEarlier
                ? " (segments are cut at " + size(limits.rollSize()) + ", a fifth of the quota)"
                : ""));
    line.add(Key.FILES_EXEMPT.shortName + "=" + String.join(",", limits.exemptions().patterns()));
    return line.toString();
  }

  private static String size(long bytes) {
    return bytes == Limits.UNLIMITED ? "unlimited" : ByteSizes.format(bytes);
  }
}
