package io.logquota.writers;

import io.logquota.yarn.Cluster;
import io.logquota.yarn.MiniCluster;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;

/** The engine in the NodeManager's own process. */
@Tag("alone")
class WritersIT extends WriterCases {
  @Override
  Cluster start(Path root, Configuration settings) {
    return new MiniCluster(root, settings);
  }
}
