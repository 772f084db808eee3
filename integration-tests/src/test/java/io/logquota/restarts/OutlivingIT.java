package io.logquota.restarts;

import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;

/** The default executor. */
@Tag("alone")
class OutlivingIT extends OutlivingCases {
  @Override
  Configuration withExecutor(Configuration settings) throws IOException {
    return settings;
  }
}
