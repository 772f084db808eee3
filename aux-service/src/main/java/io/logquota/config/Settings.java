package io.logquota.config;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import io.logquota.policy.Overflow;
import java.io.File;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;

/** The service's settings, checked. Immutable. */
public final class Settings {
  /** One value in force. */
  public static final class Entry {
    private final String name;
    private final String value;
    private final String source;

    private Entry(Setting setting, String value) {
      this.name = Setting.printable(setting.name.substring(Key.PREFIX.length()));
      this.value = value;
      this.source = setting.source;
    }

    /** The name without the common prefix. */
    public String name() {
      return name;
    }

    public String value() {
      return value;
    }

    /** The file that set it, or the word {@code default}. */
    public String source() {
      return source;
    }
  }

  private final Map<String, Map<Key, Setting>> scopes = new TreeMap<>();
  private final List<String> warnings = new ArrayList<>();
  private final List<Entry> entries = new ArrayList<>();
  private final Terms usual;
  private final Optional<Headroom> headroom;
  private boolean stopgap;
  private boolean anyKills;
  private long largestQuota;

  private Settings(Configuration configuration) {
    scopes.put(Scope.NODE, new EnumMap<>(Key.class));
    Set<String> names = new TreeSet<>();
    configuration.forEach(entry -> names.add(entry.getKey()));
    names.stream().filter(UnknownKeys::looksLikeOurs).forEach(name -> add(name, configuration));
    usual = terms(ImmutableList.of(), Optional.empty());
    headroom = Headroom.read(usual.get(Key.DISK_HEADROOM));
    scopes.forEach(this::check);
  }

  /**
   * Reads the settings.
   *
   * @throws SettingException if a value is bad, ambiguous or contradicts another
   */
  public static Settings read(Configuration configuration) {
    return new Settings(configuration);
  }

  /**
   * For when the admin's settings cannot be used: nothing is dropped, and existing spools are
   * drained.
   */
  public static Settings stopgap() {
    Configuration configuration = new Configuration(false);
    configuration.set(Key.MODE.fullName(), "observe");
    configuration.set(Key.CONTAINER_MAX_SIZE.fullName(), "unlimited");
    configuration.set(Key.DISK_HEADROOM.fullName(), "off");
    Settings settings = new Settings(configuration);
    settings.stopgap = true;
    return settings;
  }

  /** Whether these are the {@link #stopgap} settings. */
  public boolean isStopgap() {
    return stopgap;
  }

  private void add(String name, Configuration configuration) {
    Key key = name.startsWith(Key.PREFIX) ? Scope.keyOf(name).orElse(null) : null;
    String scope =
        key == null
            ? ""
            : name.substring(Key.PREFIX.length(), name.length() - key.shortName.length());
    if (key == null || !Scope.allows(scope, key)) {
      warnings.add(UnknownKeys.warning(name));
      return;
    }
    String[] sources = configuration.getPropertySources(name);
    String source =
        sources == null || sources.length == 0
            ? "unknown"
            : new File(sources[sources.length - 1]).getName();
    scopes
        .computeIfAbsent(scope, any -> new EnumMap<>(Key.class))
        .put(key, new Setting(key, name, configuration.get(name, ""), Setting.printable(source)));
  }

  private void check(String scope, Map<Key, Setting> own) {
    Terms terms = terms(ImmutableList.of(scope), Optional.empty());
    terms.check(own.keySet());
    largestQuota = Math.max(largestQuota, terms.mostAllowed());
    anyKills |= terms.limits().overflow() == Overflow.KILL;
    for (Key key : scope.equals(Scope.NODE) ? EnumSet.allOf(Key.class) : own.keySet()) {
      entries.add(new Entry(terms.get(key), terms.show(key)));
      long budget = key == Key.USER_MAX_SIZE ? terms.userBudget() : terms.applicationBudget();
      if ((key == Key.USER_MAX_SIZE || key == Key.APPLICATION_MAX_SIZE)
          && budget < terms.minSize()) {
        warnings.add(
            String.format(
                "%s is less than %s, so one running container may exceed it",
                Setting.printable(terms.get(key).name),
                Setting.printable(terms.get(Key.CONTAINER_MIN_SIZE).name)));
      }
    }
  }

  /** The settings for one container. Later scopes win: masters, user, application, its variable. */
  public Terms termsFor(Launch launch) {
    List<String> applying = new ArrayList<>();
    if (launch.isMaster()) {
      applying.add(Scope.MASTERS);
    }
    applying.add(Scope.ofUser(launch.user()));
    applying.add(Scope.ofApplication(launch.application()));
    applying.retainAll(scopes.keySet());
    return applying.isEmpty() && !launch.asked().isPresent()
        ? usual
        : terms(applying, launch.asked());
  }

  private Terms terms(List<String> overrides, Optional<String> asked) {
    Map<Key, Setting> merged = new EnumMap<>(Key.class);
    for (String scope : Iterables.concat(ImmutableList.of(Scope.NODE), overrides)) {
      merged.putAll(requireNonNull(scopes.get(scope)));
    }
    return new Terms(merged, asked);
  }

  /** The settings for a container that no override applies to. */
  public Terms usual() {
    return usual;
  }

  /** Empty if the disk budget is off. */
  public Optional<Headroom> headroom() {
    return headroom;
  }

  /** The highest quota that any container can have. */
  public long largestQuota() {
    return largestQuota;
  }

  /** Whether any scope has {@code overflow=kill}. */
  public boolean anyKills() {
    return anyKills;
  }

  /** What the admin should know, though it does not stop the start. */
  public List<String> warnings() {
    return Collections.unmodifiableList(warnings);
  }

  /** Every setting of the node, then every override. */
  public List<Entry> entries() {
    return Collections.unmodifiableList(entries);
  }

  /** The settings in force, on one line. */
  public String describe() {
    return entries.stream()
        .map(entry -> entry.name + "=" + entry.value)
        .collect(Collectors.joining(", "));
  }
}
