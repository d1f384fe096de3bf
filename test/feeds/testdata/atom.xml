<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xml:base="https://widget.test/">
  <title>Widget</title>
  <entry>
    <id>urn:widget:1</id>
    <title type="text">Faster Vec&lt;T&gt;</title>
    <link href="1"/>
    <updated>2026-03-02T10:00:00Z</updated>
  </entry>
  <entry>
    <id>urn:widget:2</id>
    <title type="html">Größe &amp;amp; &lt;b&gt;café&lt;/b&gt;</title>
    <link rel="alternate" href="https://widget.test/2?a=1&amp;b=2"/>
    <updated>2026-03-03T10:00:00Z</updated>
  </entry>
</feed>
