package io.logquota.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What {@code /proc} says about open files. */
public final class Proc {
  private Proc() {}

  /** A process's descriptors and their targets. Empty if it is gone or is not ours. */
  public static Map<Path, String> descriptors(long pid) {
    Map<Path, String> targets = new HashMap<>();
    try (DirectoryStream<Path> links = Files.newDirectoryStream(Path.of("/proc/" + pid + "/fd"))) {
      for (Path link : links) {
        try {
          targets.put(link, Files.readSymbolicLink(link).toString());
        } catch (IOException e) {
          continue; // Closed meanwhile.
        }
      }
    } catch (IOException | DirectoryIteratorException e) {
      return Map.of();
    }
    return targets;
  }

  /** What a process has open below a folder. */
  public static List<String> openBelow(long pid, Path folder) {
    return descriptors(pid).values().stream()
        .filter(target -> target.startsWith(folder + "/"))
        .toList();
  }

  public static long inotifyWatches(long pid) throws IOException {
    long watches = 0;
    for (Map.Entry<Path, String> descriptor : descriptors(pid).entrySet()) {
      if (descriptor.getValue().equals("anon_inode:inotify")) {
        Path info = Path.of("/proc/" + pid + "/fdinfo").resolve(descriptor.getKey().getFileName());
        watches +=
            Files.readAllLines(info).stream().filter(line -> line.startsWith("inotify")).count();
      }
    }
    return watches;
  }

  /** Empty if the process has ended. */
  public static String commandLine(long pid) {
    try {
      return Files.readString(Path.of("/proc/" + pid + "/cmdline")).replace('\0', ' ');
    } catch (IOException e) {
      return "";
    }
  }

  /** A number from {@code /proc/<pid>/status}, such as {@code VmHWM}. */
  public static long status(long pid, String field) throws IOException {
    Matcher number =
        Pattern.compile("(?m)^" + field + ":\\s*(\\d+)")
            .matcher(Files.readString(Path.of("/proc/" + pid + "/status")));
    assertThat(number.find()).as(field).isTrue();
    return Long.parseLong(number.group(1));
  }

  public static long self() {
    return ProcessHandle.current().pid();
  }

  /** The names of this JVM's live threads that belong to the service. */
  public static List<String> serviceThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .map(Thread::getName)
        .filter(name -> name.startsWith("log-quota"))
        .toList();
  }
}
