package io.logquota.config;

import com.google.common.io.ByteStreams;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLConnection;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;

/** The NodeManager's settings, overlaid by {@code log-quota-site.xml}. Not thread-safe. */
public final class SettingsSource {
  public static final String OVERLAY = "log-quota-site.xml";

  /** The source of a value that a command was given with {@code -D}. The overlay yields to it. */
  public static final String COMMAND_LINE = "-D";

  private final Configuration base;
  private Content applied = Content.ABSENT;
  private Content seen = Content.ABSENT;

  /** The overlay at one moment: its bytes, or why it cannot be read, or neither. */
  private static final class Content {
    static final Content ABSENT = new Content(null, null);

    final byte @Nullable [] bytes;
    final @Nullable String fault;

    Content(byte @Nullable [] bytes, @Nullable String fault) {
      this.bytes = bytes;
      this.fault = fault;
    }

    boolean isSameAs(Content other) {
      return Arrays.equals(bytes, other.bytes) && Objects.equals(fault, other.fault);
    }
  }

  /** The overlay is looked for on the configuration's class path. */
  public SettingsSource(Configuration base) {
    this.base = base;
  }

  /**
   * Reads the settings as they are now.
   *
   * @throws SettingException if they cannot be used
   */
  public Settings read() {
    seen = load();
    return apply();
  }

  /**
   * Returns new settings if the overlay has changed, and has then stayed the same from one call to
   * the next: an editor may be half-way through writing or replacing it.
   *
   * @throws SettingException once for each version of the file that cannot be used
   */
  public Optional<Settings> poll() {
    Content before = seen;
    seen = load();
    return seen.isSameAs(before) && !seen.isSameAs(applied)
        ? Optional.of(apply())
        : Optional.empty();
  }

  private Content load() {
    URL found = base.getResource(OVERLAY);
    if (found == null) {
      return Content.ABSENT;
    }
    try {
      URLConnection connection = found.openConnection();
      connection.setUseCaches(false);
      try (InputStream in = connection.getInputStream()) {
        return new Content(ByteStreams.toByteArray(in), null);
      }
    } catch (IOException e) {
      return new Content(null, OVERLAY + " cannot be read: " + e.getMessage());
    }
  }

  private Settings apply() {
    applied = seen;
    if (seen.fault != null) {
      throw new SettingException(seen.fault);
    }
    return seen.bytes == null
        ? Settings.read(base)
        : overlay(base, SiteFile.parse(seen.bytes, OVERLAY));
  }

  /** Reads the settings of a configuration, with those of an overlay in their place. */
  public static Settings overlay(Configuration base, Configuration overlay) {
    Configuration merged = new Configuration(base);
    for (Map.Entry<String, String> entry : overlay) {
      if (!UnknownKeys.looksLikeOurs(entry.getKey())) {
        throw new SettingException(
            OVERLAY
                + " sets "
                + Setting.printable(entry.getKey())
                + ", but only names that start with "
                + Key.PREFIX
                + " belong there.");
      }
      String[] sources = base.getPropertySources(entry.getKey());
      if (sources == null || !Arrays.asList(sources).contains(COMMAND_LINE)) {
        merged.set(entry.getKey(), entry.getValue(), OVERLAY);
      }
    }
    return Settings.read(merged);
  }
}
