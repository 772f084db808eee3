package io.logquota.hadoop;

import com.google.common.base.Splitter;
import java.lang.reflect.Member;
import java.util.List;
import java.util.stream.Stream;

/** Looks for Hadoop's classes and members, and runs none of their code. */
public final class Probe {
  static final String CONTAINERS = "yarn.server.nodemanager.containermanager.";

  private Probe() {}

  /** Whether this process has YARN on its class path at all. */
  public static boolean findsYarn() {
    return finds("yarn.conf.YarnConfiguration");
  }

  /** Takes a class's name without {@code org.apache.hadoop.}, and perhaps {@code #member}. */
  static boolean finds(String name) {
    List<String> parts = Splitter.on('#').splitToList(name);
    try {
      Class<?> type =
          Class.forName("org.apache.hadoop." + parts.get(0), false, Probe.class.getClassLoader());
      return parts.size() == 1
          || Stream.<Member>concat(
                  Stream.of(type.getDeclaredMethods()), Stream.of(type.getDeclaredFields()))
              .anyMatch(member -> member.getName().equals(parts.get(1)));
    } catch (ClassNotFoundException | LinkageError e) {
      return false;
    }
  }
}
