package io.logquota.node;

import io.logquota.config.SettingException;
import io.logquota.config.Settings;
import io.logquota.config.SettingsSource;
import io.logquota.hadoop.Feature;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;

/**
 * The settings that a node runs under. One thread reloads; any may ask.
 *
 * <p>A bad value in {@code yarn-site.xml} stops the NodeManager's start. Two other cases start with
 * stopgap settings instead. Admins edit the overlay under running nodes, so a typo there would stop
 * every node at its next restart. And when YARN reloads the manifest, it has stopped the earlier
 * instance of the service already, so only this one can drain the spools.
 */
final class SettingsInForce {
  private final SettingsSource source;
  private volatile Settings settings;
  private volatile Optional<String> refusal = Optional.empty();

  SettingsInForce(Configuration configuration) {
    source = new SettingsSource(configuration);
    try {
      settings = source.read();
    } catch (SettingException e) {
      if (!Feature.MANIFEST.isInUse(configuration)) {
        Settings.read(configuration); // Throws if yarn-site.xml itself has the bad value.
      }
      settings = Settings.stopgap();
      refusal = Optional.of(String.valueOf(e.getMessage()));
    }
  }

  Settings get() {
    return settings;
  }

  /** Why the settings that the admin has written are not the ones in force. */
  Optional<String> refusal() {
    return refusal;
  }

  /** Returns whether the overlay has changed, be the change accepted or refused. */
  boolean reload() {
    try {
      Optional<Settings> changed = source.poll();
      if (changed.isPresent()) {
        settings = changed.get();
        refusal = Optional.empty();
      }
      return changed.isPresent();
    } catch (SettingException e) {
      refusal = Optional.of(String.valueOf(e.getMessage()));
      return true;
    }
  }
}
