package io.logquota.config;

import static io.logquota.policy.ByteSizes.KIB;
import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.HOURS;

import com.google.common.base.Ascii;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Exemptions;
import io.logquota.policy.Limits;
import io.logquota.policy.Overflow;
import io.logquota.policy.RollInterval;
import io.logquota.policy.SegmentRules;
import java.time.ZoneId;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The settings for one container, with all overrides applied. Immutable. */
public final class Terms {
  private enum Mode {
    ENFORCE,
    OBSERVE
  }

  private enum Compression {
    NONE,
    GZIP
  }

  /** Folders, state and the notice take a few blocks, whatever the container writes. */
  private static final long SMALLEST_QUOTA = 64 * KIB;

  private static final long SMALLEST_SEGMENT = 4 * KIB;

  /** Less has no room for an error. More would take too much of a helper's memory. */
  private static final long SMALLEST_DIGEST = 2 * KIB;

  private static final long LARGEST_DIGEST = 16 * ByteSizes.MIB;

  private final Map<Key, Setting> settings;
  private final Mode mode;
  private final long ownQuota;
  private final long quotaLimit;
  private final long minSize;
  private final long applicationBudget;
  private final long userBudget;
  private final Limits limits;
  private final Optional<String> warning;

  /**
   * Reads the values. {@link #check} sees one scope at a time, but a container may combine several.
   * So sizes that contradict each other are made to fit here, and are not refused.
   */
  Terms(Map<Key, Setting> settings, Optional<String> asked) {
    this.settings = settings;
    mode = Values.choice(get(Key.MODE), Mode.class);
    Setting own = get(Key.CONTAINER_MAX_SIZE);
    Setting limit = get(Key.CONTAINER_MAX_SIZE_LIMIT);
    ownQuota = bound(own, "unlimited");
    quotaLimit = limit.isSet() ? bound(limit, "unlimited") : ownQuota;
    minSize = atLeastSmallest(get(Key.CONTAINER_MIN_SIZE));
    applicationBudget = bound(get(Key.APPLICATION_MAX_SIZE), "off");
    userBudget = bound(get(Key.USER_MAX_SIZE), "off");

    long quota = ownQuota;
    String origin = (own.isSet() ? "" : "the default of ") + Setting.printable(own.name);
    String refusal = null;
    try {
      if (asked.isPresent()) {
        long wanted =
            bound(
                new Setting(
                    own.key,
                    Launch.VARIABLE,
                    Ascii.truncate(asked.get(), 100, "..."),
                    "the container"),
                "unlimited");
        quota = Math.min(wanted, mostAllowed());
        origin =
            "the container's variable "
                + Launch.VARIABLE
                + (quota < wanted ? ", cut to " + Setting.printable(limit.name) : "");
      }
    } catch (SettingException e) {
      refusal = e.getMessage();
      origin += " (the container's variable " + Launch.VARIABLE + " is not valid)";
    }
    warning = Optional.ofNullable(refusal);
    Exemptions exemptions = new Exemptions(Values.patterns(get(Key.FILES_EXEMPT)));
    limits =
        Limits.of(
                quota,
                segmentSize(quota),
                Values.size(get(Key.CONTAINER_KEEP_HEAD)),
                exemptions,
                origin)
            .with(Values.choice(get(Key.OVERFLOW), Overflow.class))
            .with(segmentRules())
            .withDigest(digestSize());
  }

  /** The most that a container may ask for. */
  long mostAllowed() {
    return Math.max(ownQuota, quotaLimit);
  }

  Setting get(Key key) {
    return settings.getOrDefault(key, Setting.defaultOf(key));
  }

  private static long bound(Setting setting, String none) {
    return Values.is(setting, none) ? Limits.UNLIMITED : atLeastSmallest(setting);
  }

  private static long atLeastSmallest(Setting setting) {
    long size = Values.size(setting);
    if (size < SMALLEST_QUOTA) {
      throw setting.refuse("is " + size + " bytes, too little to hold any log");
    }
    return size;
  }

  private long segmentSize(long quota) {
    Setting setting = get(Key.SEGMENT_MAX_SIZE);
    if (!setting.isSet()) {
      return quota == Limits.UNLIMITED ? Limits.UNLIMITED : quota / 8;
    }
    long size = Values.size(setting);
    if (size < SMALLEST_SEGMENT) {
      throw setting.refuse("is " + size + " bytes, less than one disk block");
    }
    return Math.min(size, quota / 2);
  }

  private long digestSize() {
    Setting setting = get(Key.CONTAINER_KEEP_ERRORS);
    long size = Values.size(setting);
    if (size > LARGEST_DIGEST) {
      throw setting.refuse("is more than a digest can hold");
    } else if (size > 0 && size < SMALLEST_DIGEST) {
      throw setting.refuse("is " + size + " bytes, too little to hold an error");
    }
    return size;
  }

  private SegmentRules segmentRules() {
    Setting interval = get(Key.SEGMENT_ROLL_INTERVAL);
    Setting count = get(Key.SEGMENT_MAX_COUNT);
    Setting retention = get(Key.SEGMENT_RETENTION);
    boolean compress =
        Values.choice(get(Key.SEGMENT_COMPRESSION), Compression.class) == Compression.GZIP;
    if (!get(Key.SEGMENT_MAX_SIZE).isSet()
        && !compress
        && Stream.of(interval, count, retention).allMatch(rule -> Values.is(rule, "off"))) {
      return SegmentRules.UNSET;
    }
    return new SegmentRules(
        Values.is(interval, "off")
            ? Optional.empty()
            : Optional.of(new RollInterval(intervalMillis(interval), ZoneId.systemDefault())),
        Values.is(count, "off") ? Limits.UNLIMITED : Values.count(count),
        Values.is(retention, "off") ? Limits.UNLIMITED : Values.millis(retention),
        compress);
  }

  private static long intervalMillis(Setting interval) {
    if (Values.is(interval, "daily")) {
      return DAYS.toMillis(1);
    }
    return Values.is(interval, "hourly") ? HOURS.toMillis(1) : Values.millis(interval);
  }

  /** Refuses values that contradict each other in one scope, taken together with the node's. */
  void check(Set<Key> scope) {
    Setting own = get(Key.CONTAINER_MAX_SIZE);
    String theQuota =
        "the quota of " + size(ownQuota, "unlimited") + " (" + Setting.printable(own.name) + ")";
    Setting segment = get(Key.SEGMENT_MAX_SIZE);
    if (segment.isSet() && Values.size(segment) > ownQuota / 2) {
      throw segment.refuse("is more than half of " + theQuota);
    }
    if (get(Key.CONTAINER_KEEP_HEAD).isSet() && limits.keepHead() > ownQuota) {
      throw get(Key.CONTAINER_KEEP_HEAD).refuse("is more than " + theQuota);
    }
    if (scope.contains(Key.CONTAINER_MAX_SIZE_LIMIT) && quotaLimit < ownQuota) {
      throw get(Key.CONTAINER_MAX_SIZE_LIMIT).refuse("is less than " + theQuota);
    }
    if (scope.contains(Key.OVERFLOW)
        && limits.overflow() == Overflow.KILL
        && ownQuota == Limits.UNLIMITED) {
      throw get(Key.OVERFLOW).refuse("can never happen with " + theQuota);
    }
  }

  /** The value in force, in one of the forms that are accepted. */
  String show(Key key) {
    SegmentRules rules = limits.segments();
    switch (key) {
      case CONTAINER_MAX_SIZE:
        return size(limits.quota(), "unlimited");
      case CONTAINER_MAX_SIZE_LIMIT:
        return size(mostAllowed(), "unlimited");
      case CONTAINER_MIN_SIZE:
        return ByteSizes.format(minSize());
      case CONTAINER_KEEP_HEAD:
        return ByteSizes.format(limits.headSize(0, 1));
      case CONTAINER_KEEP_ERRORS:
        return ByteSizes.format(limits.keepErrors());
      case SEGMENT_MAX_SIZE:
        boolean cutEarlier =
            limits.quota() != Limits.UNLIMITED && limits.rollSize() < limits.segmentSize();
        return size(limits.segmentSize(), "unlimited")
            + (cutEarlier
                ? " (segments are cut at "
                    + ByteSizes.format(limits.rollSize())
                    + ", a fifth of the quota)"
                : "");
      case SEGMENT_ROLL_INTERVAL:
        return rules.interval().map(interval -> Values.time(interval.millis())).orElse("off");
      case SEGMENT_RETENTION:
        return rules.retentionMillis() == Limits.UNLIMITED
            ? "off"
            : Values.time(rules.retentionMillis());
      case FILES_EXEMPT:
        return Setting.printable(String.join(",", limits.exemptions().patterns()));
      case APPLICATION_MAX_SIZE:
        return size(applicationBudget, "off");
      case USER_MAX_SIZE:
        return size(userBudget, "off");
      case DISK_HEADROOM:
        return Headroom.read(get(key)).map(Headroom::toString).orElse("off");
      default:
        return Ascii.toLowerCase(Setting.trim(get(key).value));
    }
  }

  private static String size(long bytes, String none) {
    return bytes == Limits.UNLIMITED ? none : ByteSizes.format(bytes);
  }

  /** Whether the container is only measured. */
  public boolean observes() {
    return mode == Mode.OBSERVE;
  }

  public Limits limits() {
    return limits;
  }

  /** The least that a shared budget leaves to the container. */
  public long minSize() {
    return Math.min(minSize, limits.quota());
  }

  /** {@link Limits#UNLIMITED} if there is none. */
  public long applicationBudget() {
    return applicationBudget;
  }

  /** {@link Limits#UNLIMITED} if there is none. */
  public long userBudget() {
    return userBudget;
  }

  /** Why the container's own variable is ignored, if it is. */
  public Optional<String> warning() {
    return warning;
  }
}
