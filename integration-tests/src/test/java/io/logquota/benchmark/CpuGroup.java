package io.logquota.benchmark;

import io.logquota.testing.JavaCommand;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** One CPU cgroup for many containers, like the one below which YARN puts them if told to. */
record CpuGroup(Path folder) implements AutoCloseable {
  static CpuGroup create() throws IOException {
    for (String root : List.of("/sys/fs/cgroup/cpu", "/sys/fs/cgroup")) {
      if (Files.exists(Path.of(root, "cgroup.procs"))) {
        Path folder = Files.createDirectories(Path.of(root, "log-quota-benchmark"));
        if (Files.exists(folder.resolve("cpu.shares"))
            || Files.exists(folder.resolve("cpu.weight"))) {
          return new CpuGroup(folder);
        }
        Files.delete(folder);
      }
    }
    throw new IOException("No CPU cgroup can be made here; leave 'grouped' out of -Dloads");
  }

  /** A line for a script, which moves it into the group. */
  String join() {
    return "echo $$ >" + JavaCommand.quote(folder.resolve("cgroup.procs")) + " || exit\n";
  }

  @Override
  public void close() throws IOException {
    Files.delete(folder);
  }
}
