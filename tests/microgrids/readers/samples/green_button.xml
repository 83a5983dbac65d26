<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi">
  <entry>
    <link rel="self" href="/UsagePoint/5000000001"/>
    <content><espi:UsagePoint><espi:ServiceCategory><espi:kind>0</espi:kind></espi:ServiceCategory></espi:UsagePoint></content>
  </entry>
  <entry>
    <link rel="self" href="/UsagePoint/5000000002"/>
    <content><espi:UsagePoint><espi:ServiceCategory><espi:kind>1</espi:kind></espi:ServiceCategory></espi:UsagePoint></content>
  </entry>
  <entry>
    <link rel="self" href="/ReadingType/1"/>
    <content><espi:ReadingType><espi:accumulationBehaviour>4</espi:accumulationBehaviour><espi:flowDirection>1</espi:flowDirection><espi:intervalLength>3600</espi:intervalLength><espi:powerOfTenMultiplier>0</espi:powerOfTenMultiplier><espi:uom>72</espi:uom></espi:ReadingType></content>
  </entry>
  <entry>
    <link rel="self" href="/ReadingType/2"/>
    <content><espi:ReadingType><espi:accumulationBehaviour>4</espi:accumulationBehaviour><espi:flowDirection>19</espi:flowDirection><espi:intervalLength>3600</espi:intervalLength><espi:powerOfTenMultiplier>-3</espi:powerOfTenMultiplier><espi:uom>72</espi:uom></espi:ReadingType></content>
  </entry>
  <entry>
    <link rel="self" href="/ReadingType/3"/>
    <content><espi:ReadingType><espi:accumulationBehaviour>4</espi:accumulationBehaviour><espi:flowDirection>1</espi:flowDirection><espi:intervalLength>3600</espi:intervalLength><espi:powerOfTenMultiplier>-3</espi:powerOfTenMultiplier><espi:uom>169</espi:uom></espi:ReadingType></content>
  </entry>
  <entry>
    <link rel="self" href="/UsagePoint/5000000001/MeterReading/1"/>
    <link rel="related" href="/ReadingType/1"/>
    <content><espi:MeterReading/></content>
  </entry>
  <entry>
    <link rel="self" href="/UsagePoint/5000000001/MeterReading/2"/>
    <link rel="related" href="/ReadingType/2"/>
    <content><espi:MeterReading/></content>
  </entry>
  <entry>
    <link rel="self" href="/UsagePoint/5000000002/MeterReading/1"/>
    <link rel="related" href="/ReadingType/3"/>
    <content><espi:MeterReading/></content>
  </entry>
  <entry>
    <link rel="self" href="/UsagePoint/5000000001/MeterReading/1/IntervalBlock/1"/>
    <content><espi:IntervalBlock>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738368000</espi:start></espi:timePeriod><espi:value>1000</espi:value></espi:IntervalReading>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738371600</espi:start></espi:timePeriod><espi:value>2000</espi:value></espi:IntervalReading>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738375200</espi:start></espi:timePeriod><espi:value>3000</espi:value></espi:IntervalReading>
      <espi:IntervalReading><espi:ReadingQuality><espi:quality>10</espi:quality></espi:ReadingQuality><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738378800</espi:start></espi:timePeriod><espi:value>4000</espi:value></espi:IntervalReading>
    </espi:IntervalBlock></content>
  </entry>
  <entry>
    <link rel="self" href="/UsagePoint/5000000001/MeterReading/2/IntervalBlock/1"/>
    <content><espi:IntervalBlock>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738368000</espi:start></espi:timePeriod><espi:value>0</espi:value></espi:IntervalReading>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738371600</espi:start></espi:timePeriod><espi:value>500000</espi:value></espi:IntervalReading>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738375200</espi:start></espi:timePeriod><espi:value>1234000</espi:value></espi:IntervalReading>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738378800</espi:start></espi:timePeriod><espi:value>0</espi:value></espi:IntervalReading>
    </espi:IntervalBlock></content>
  </entry>
  <entry>
    <link rel="self" href="/UsagePoint/5000000002/MeterReading/1/IntervalBlock/1"/>
    <content><espi:IntervalBlock>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738368000</espi:start></espi:timePeriod><espi:value>7</espi:value></espi:IntervalReading>
      <espi:IntervalReading><espi:timePeriod><espi:duration>3600</espi:duration><espi:start>1738371600</espi:start></espi:timePeriod><espi:value>8</espi:value></espi:IntervalReading>
    </espi:IntervalBlock></content>
  </entry>
</feed>
