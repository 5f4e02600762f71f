namespace System.Runtime.CompilerServices;

/// <summary>The runtime honours this attribute by name, but no library declares it.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
internal sealed class IgnoresAccessChecksToAttribute(string assemblyName) : Attribute
{
    public string AssemblyName => assemblyName;
}
