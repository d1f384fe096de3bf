<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0">
  <channel>
    <title>Widget</title>
    <link>https://widget.test/</link>
    <item>
      <title>Größe &amp; <![CDATA[<b>café</b>]]></title>
      <link>https://widget.test/2?a=1&amp;b=2</link>
      <guid isPermaLink="false">2</guid>
      <pubDate>Tue, 03 Mar 2026 10:00:00 +0000</pubDate>
    </item>
    <item>
      <title>Faster Vec&lt;T&gt;</title>
      <link>/1</link>
      <guid isPermaLink="false">1</guid>
      <pubDate>Mon, 02 Mar 2026 10:00:00 +0000</pubDate>
    </item>
  </channel>
</rss>
